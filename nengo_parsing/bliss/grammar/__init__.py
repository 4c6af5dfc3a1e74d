"""Probabilistic grammars: their rules, their trees and their exact word frequencies."""
