"""The age-structured production model of Nishida (2008, IOTC-WPTT-2008-28), Appendix A."""
