"""Arrays, frames and graphs from the caller's own program."""
