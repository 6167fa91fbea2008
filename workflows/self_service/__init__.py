"""What customers can see and do themselves, and their sign-ins."""
