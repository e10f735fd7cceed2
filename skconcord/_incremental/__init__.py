"""For whom a new marker helps: accuracy given the base risk (Zhou, Zheng and Cai, 2013)."""
