"""Networks of streets, the stops on them, and the instances that the two make."""
