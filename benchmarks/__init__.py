"""Speed and quality beside other libraries. Run by `make bench`; not part of the tests."""
