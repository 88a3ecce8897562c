"""The long-read mapper: index, seeds, chains, extension, refinement and ranking."""
