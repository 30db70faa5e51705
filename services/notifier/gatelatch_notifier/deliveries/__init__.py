"""Each message from the moment it is accepted until it is sent or given up."""
