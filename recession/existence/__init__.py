"""Whether the estimate exists: linearity, GDOR, certificates, groups, repair and timeline."""
