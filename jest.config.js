// NDNts, a peer in the tests, and these of its dependencies come only as ES modules.
const ES_MODULES = '@ndn|@yoursunny|p-[a-z]+|it-[a-z]+|[a-z]+-iterator|url-[a-z]+-lax|prepend-http';

module.exports = {
  roots: ['test', 'examples'],
  testMatch: ['**/*.test.[jt]s'],
  testTimeout: 60_000,
  // Jest would leave a core idle. Its workers grow with each file that they load, and slow down as they do.
  maxWorkers: '100%',
  workerIdleMemoryLimit: '700MB',
  transform: {
    '\\.ts$': [
      '@swc/jest',
      { jsc: { target: 'es2023', parser: { syntax: 'typescript' }, transform: { useDefineForClassFields: false } } },
    ],
    '/node_modules/.+\\.js$': ['@swc/jest', { jsc: { target: 'es2023' } }],
  },
  transformIgnorePatterns: [`^(?!.*/node_modules/(${ES_MODULES})/).*/node_modules/`],
  resolver: '<rootDir>/test/support/resolver.js',
  moduleNameMapper: {
    // NDNts loads a browser file system that no test uses.
    '^@zenfs/core$': '<rootDir>/test/support/unused-module.ts',
  },
};
