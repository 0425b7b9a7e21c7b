"""What a measurement file may say, and how it is read and written."""
