"""An exchange's table of quotes, read by the reader of positions."""
