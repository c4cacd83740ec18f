"""The closed-loop backtest: a policy's visits of each day decide the next day's tank levels."""
