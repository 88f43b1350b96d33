"""`xl-bsfd chain`: from an exchange's quotes to a summary, a surface and a picture."""
