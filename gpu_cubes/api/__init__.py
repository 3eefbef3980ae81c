"""The public functions, one a file. Each checks its arguments and joins the layers below it."""
