// `npm test`: all but the system tests.
const all = require('../jest.config.js');
const system = require('./system.config.js');

module.exports = {
  ...all,
  rootDir: '..',
  testMatch: [...all.testMatch, ...system.testMatch.map((glob) => `!${glob}`)],
};
