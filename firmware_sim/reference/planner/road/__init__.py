"""From the preview to the road grid."""
