"""The `curves` table: a row for each point, a matrix of volatilities, or par yields."""
