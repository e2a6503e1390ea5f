"""A lab's instruments and standards, their status and their due dates."""
