"""Reading facility location as its users state it: customers, sites, and the lanes between them."""
