module.exports = {
  require: [require.resolve('./test/support/setup.js')],
  recursive: true,
  extension: ['test.js'],
  timeout: 300_000,
  parallel: true,
  jobs: 2,
};
