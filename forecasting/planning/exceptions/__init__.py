"""What needs a planner's attention at the current origin."""

KINDS = ("suspected shortage", "outside interval", "large revision", "lasting bias", "missing report")
