// Source imports its neighbours as `./name.js`, the name they have once built. Tests run the `.ts`.
module.exports = (path, options) => {
  const ours = path.startsWith('.') && path.endsWith('.js') && !options.basedir.includes('node_modules');
  try {
    return options.defaultResolver(ours ? path.replace(/\.js$/, '.ts') : path, options);
  } catch {
    return options.defaultResolver(path, options);
  }
};
