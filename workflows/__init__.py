"""What a person or the night does across apps. Every door calls these."""
