"""What the writer and the reader of the CSV of joints agree on. The limb joints are also those that get scored."""

LIMB_JOINTS = tuple(
    f"{side}_{joint}" for side in "lr" for joint in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")
)
CSV_FORMAT_VERSION = 1
