"""One-dimensional site response by random vibration: Appendix B of Silva, Gregor and Darragh."""
