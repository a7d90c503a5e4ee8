module.exports = {
  require: [require.resolve('./test/support/setup.js')],
  recursive: true,
  extension: ['test.js'],
  // Timeouts only catch hangs. They leave room for a slow machine that runs several suites side by side.
  timeout: 900_000,
  parallel: true,
  jobs: 2,
};
