"""Where and when the pipeline's jobs run, with their progress and their checkpoints."""
