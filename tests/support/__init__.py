"""What several tests share: disks with known contents, and ways to damage and judge them."""
