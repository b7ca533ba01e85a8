'use strict';

// This covers all of the repository's JavaScript but the TypeScript client's.
// ESLint runs from the root, and the patterns start there.

const js = require('@eslint/js');
const globals = require('globals');

module.exports = [
  { ignores: ['bin/', 'dist/', 'clients/typescript/', '**/.venv/'] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: 'error',
      'no-eval': 'error',
      'no-implied-eval': 'error',
      'no-var': 'error',
      'prefer-const': 'error',
    },
  },
  { files: ['examples/zapier/**/*.js'], languageOptions: { sourceType: 'commonjs', globals: globals.node } },
  { files: ['internal/entry/dashboard/**/*.js'], languageOptions: { sourceType: 'script', globals: globals.browser } },
];
