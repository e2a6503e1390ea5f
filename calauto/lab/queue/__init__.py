"""The queue of jobs' runs, and the outbox of messages about them."""
