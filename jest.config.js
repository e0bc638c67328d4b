module.exports = {
  roots: ['test', 'examples'],
  testMatch: ['**/*.test.[jt]s'],
  testTimeout: 30_000,
  transform: {
    '\\.ts$': [
      '@swc/jest',
      { jsc: { target: 'es2023', parser: { syntax: 'typescript' }, transform: { useDefineForClassFields: false } } },
    ],
  },
};
