"""What Python needs to know to write a tape."""

FIRST_INPUT_ROW = FIRST_INPUT
