"""Re-planning during the day: reports from the road, and the plan that follows from them."""
