"""What an assembly must do: one module for each objective, behind `objective.Objective`."""
