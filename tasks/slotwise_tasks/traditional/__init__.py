"""The traditional clinic: a week of sessions in which every patient is booked ahead."""
