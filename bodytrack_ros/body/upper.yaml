# Trunk, head and arms: full.yaml without its legs.
version: 1
base: full
without: [S_y_hip]

links:
  S_hip: {parent: body, y: hips}

# What the camera sees further than this below the hips is not fitted.
ends_below: 0.2 spine
