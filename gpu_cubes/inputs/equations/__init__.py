"""Reading claims that x³ + y³ + z³ = k, from pasted text and from files. Nothing here judges them."""
