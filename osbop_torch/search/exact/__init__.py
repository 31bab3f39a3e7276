"""The methods that prove their answer: enumeration, and integer programming."""
