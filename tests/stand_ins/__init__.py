"""What tests put in the place of devices, people and files, and the checks that they share."""
