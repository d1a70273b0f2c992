"""The simulator: it draws exchanges, plays them on nodes, and turns the counts into intervals."""
