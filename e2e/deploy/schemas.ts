const PACKAGES = {
  'keda.sh': '@kubernetes-models/keda',
  'monitoring.coreos.com': '@kubernetes-models/prometheus-operator',
};

/** Throws unless a resource fits the schema of its kind and has no field that the schema lacks. */
export async function validate(resource) {
  const { apiVersion, kind, metadata } = resource;
  const models = await import(`${PACKAGES[apiVersion.split('/')[0]] ?? 'kubernetes-models'}/${apiVersion}/${kind}`);

  // These validators let unknown fields pass. But they read every field that they know, so the rest are unknown.
  const unread = new Set();
  const watched = (value, path) => {
    if (value === null) throw new Error(`${kind} ${metadata.name}: ${path} is null`);
    if (typeof value !== 'object') return value;
    if (Array.isArray(value)) return value.map((item, index) => watched(item, `${path}[${index}]`));
    const copy = {};
    for (const [key, member] of Object.entries(value)) {
      const inner = watched(member, `${path}.${key}`);
      unread.add(`${path}.${key}`);
      Object.defineProperty(copy, key, { enumerable: true, get: () => (unread.delete(`${path}.${key}`), inner) });
    }
    return copy;
  };
  models[kind].prototype.validate.call(watched(resource, ''));
  if (unread.size > 0) throw new Error(`${kind} ${metadata.name} has unknown fields: ${[...unread].join(', ')}`);
}
