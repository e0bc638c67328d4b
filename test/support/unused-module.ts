// Stands in for a dependency of a test peer that is loaded but never called: see jest.config.js.
export {};
