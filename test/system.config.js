// `npm run test:system`: the tests that start servers and commands, or use real devices. They take most of the time.
module.exports = {
  ...require('../jest.config.js'),
  rootDir: '..',
  testMatch: [
    '**/test/{cli,docs,fuzz,overload,server}/**/*.test.ts',
    '**/test/ip/differential.test.ts',
    '**/test/**/{*-on-linux,*-on-veth,devices,hosts,linux-routes*,memif,large,remote-backend,restart,serve,tunnels}.test.ts',
  ],
};
