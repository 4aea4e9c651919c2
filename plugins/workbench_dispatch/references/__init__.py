"""The reference costs and fronts that ship. No algorithm or solver reads them."""
