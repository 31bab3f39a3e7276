"""Answers tested against the voters, and all the fitting that a report needs."""
