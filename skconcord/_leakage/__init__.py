"""Whether test rows were trained on."""
