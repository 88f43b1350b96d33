"""From a chain of quotes to forwards, volatilities and a surface."""
