"""What must hold before anything is energised."""
