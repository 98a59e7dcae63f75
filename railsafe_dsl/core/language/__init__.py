"""What a model is made of: units, values, schemas, declarations and results."""
