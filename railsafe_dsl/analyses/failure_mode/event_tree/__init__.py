"""What may follow a failure: questions that lead to harmless outcomes and to accidents."""
