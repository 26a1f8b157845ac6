task: booths
