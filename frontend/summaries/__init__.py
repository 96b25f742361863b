"""The two-page PDF of a run or a campaign. These modules load Matplotlib, which is slow, so import them late."""
