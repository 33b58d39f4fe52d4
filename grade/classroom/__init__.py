"""From a course site's download to its gradebook."""
