module.exports = {
  roots: ['test', 'examples'],
  testMatch: ['**/*.test.[jt]s'],
  testTimeout: 30_000,
  transform: {
    '\\.ts$': [
      '@swc/jest',
      { jsc: { target: 'es2023', parser: { syntax: 'typescript' }, transform: { useDefineForClassFields: false } } },
    ],
    '/node_modules/.+\\.js$': ['@swc/jest', { jsc: { target: 'es2023' } }],
  },
  // NDNts loads a browser file system that no test uses.
  moduleNameMapper: { '^@zenfs/core$': '<rootDir>/test/support/unused-module.ts' },
  // NDNts and some of what it uses come only as ES modules.
  transformIgnorePatterns: [
    '^(?!.*/node_modules/(@ndn|prepend-http|url-[a-z]+-lax|@yoursunny|p-[a-z]+|it-[a-z]+|abortable-iterator|get-iterator)/).*/node_modules/',
  ],
};
