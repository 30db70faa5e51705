"""What the channels share in turning a job into words."""
