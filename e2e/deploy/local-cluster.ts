import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { readSettings } from '#contracts/settings';
import { natsBinary } from '#platform/local-stack';
import { Child, freePort } from '#testing/processes';
import { componentOf, containerOf, ofKind, podOf, selects, workloadsIn } from './resources.js';

const PROGRAMS = { node: process.execPath, 'nats-server': natsBinary(readSettings({})) };

/**
 * Runs rendered pods as local processes: one for each Deployment, and every one of a StatefulSet. Commands,
 * settings and files are as rendered, except that addresses become loopback ports and mounts become folders.
 */
export class LocalCluster {
  /** Each has a `name`, a `component`, `ports` from the container's to the local ones, and a `child` once started. */
  readonly pods = [];

  constructor(
    private readonly folder,
    readonly resources,
  ) {}

  async schedule() {
    for (const workload of workloadsIn(this.resources)) {
      const { kind, metadata, spec } = workload;
      const names =
        kind === 'StatefulSet'
          ? Array.from({ length: spec.replicas }, (_, n) => `${metadata.name}-${n}`)
          : [metadata.name];
      for (const name of names) {
        const container = containerOf(workload);
        const ports = {};
        for (const { containerPort, name } of container.ports ?? [])
          ports[name] = ports[containerPort] = await freePort();
        this.pods.push({ name, component: componentOf(workload), workload, container, ports });
      }
    }
    return this;
  }

  pod(component) {
    return this.pods.find((pod) => pod.component === component);
  }

  /** `image` is for the containers of our own image. */
  start(pod, image?) {
    const { command = image.entrypoint, args = [] } = pod.container;
    const env = { ...image?.env, ...this.environment(pod) };
    if (image) env.PRECEDENT_HOST = '127.0.0.1';
    if (pod.ports[env.PRECEDENT_PORT]) env.PRECEDENT_PORT = String(pod.ports[env.PRECEDENT_PORT]);
    for (const name of Object.keys(env)) env[name] = this.swap(pod, env[name]);
    this.mount(pod);

    const [program, ...rest] = [...command, ...args].map((word) => this.swap(pod, word));
    const cwd = image ? join(image.root, image.workdir) : this.folder;
    return (pod.child = new Child(PROGRAMS[program], rest, { ...env, TMPDIR: this.swap(pod, '/tmp') }, { cwd }));
  }

  /** Whether a container's `startup`, `readiness` or `liveness` probe passes. */
  async probe(pod, kind) {
    const { httpGet, tcpSocket } = pod.container[`${kind}Probe`];
    if (httpGet) return (await fetch(`http://127.0.0.1:${pod.ports[httpGet.port]}${httpGet.path}`)).ok;
    const socket = connect(pod.ports[tcpSocket.port], '127.0.0.1');
    return once(socket, 'connect').then(
      () => Boolean(socket.destroy()),
      () => false,
    );
  }

  /** Where `SERVICE:PORT`, `SERVICE.NAMESPACE.svc:PORT` or `POD.SERVICE:PORT` leads, by the rendered Services. */
  resolve(host, port) {
    for (const { metadata, spec } of ofKind(this.resources, 'Service')) {
      const target = spec.ports.find((it) => it.port === Number(port))?.targetPort;
      const names = ({ name }) => [
        metadata.name,
        `${metadata.name}.${metadata.namespace}.svc`,
        `${name}.${metadata.name}`,
      ];
      const pod = this.pods.find(
        (it) => selects({ matchLabels: spec.selector }, podOf(it.workload)) && names(it).includes(host),
      );
      if (pod?.ports[target]) return `127.0.0.1:${pod.ports[target]}`;
    }
    throw new Error(`No Service leads to ${host}:${port}.`);
  }

  stop() {
    return Promise.all(this.pods.map(({ child }) => child?.stop('SIGKILL')));
  }

  private swap(pod, text) {
    const mounts = (pod.container.volumeMounts ?? []).map(({ mountPath }) => mountPath);
    return text
      .replace(/\b([a-z][a-z\d.-]+):(\d{4})\b/g, (_, host, port) => this.resolve(host, port))
      .replace(/0\.0\.0\.0:(\d+)/g, (_, port) => `127.0.0.1:${pod.ports[port]}`)
      .replace(/(?<=^|")\/[\w./-]+/g, (path) =>
        mounts.some((mount) => `${path}/`.startsWith(`${mount}/`)) ? join(this.folder, pod.name, path) : path,
      );
  }

  private environment({ name: podName, container }) {
    const env = Object.assign(
      {},
      ...(container.envFrom ?? []).map((it) => this.named('ConfigMap', it.configMapRef).data),
    );
    for (const { name, value, valueFrom } of container.env) {
      if (valueFrom?.secretKeyRef) {
        const { key, optional } = valueFrom.secretKeyRef;
        const found = this.named('Secret', valueFrom.secretKeyRef).data[key];
        if (found) env[name] = Buffer.from(found, 'base64').toString();
        else if (!optional) throw new Error(`${podName} needs the key ${key}.`);
      } else if (valueFrom) {
        env[name] = { 'metadata.name': podName }[valueFrom.fieldRef.fieldPath];
      } else {
        env[name] = value.replace(/\$\((\w+)\)/g, (whole, earlier) => env[earlier] ?? whole);
      }
    }
    return env;
  }

  private mount(pod) {
    for (const { name, mountPath } of pod.container.volumeMounts ?? []) {
      const folder = join(this.folder, pod.name, mountPath);
      mkdirSync(folder, { recursive: true });
      const source = podOf(pod.workload).spec.volumes.find((volume) => volume.name === name)?.configMap;
      const { data = {}, binaryData = {} } = source ? this.named('ConfigMap', source) : {};
      for (const [file, text] of Object.entries(data)) writeFileSync(join(folder, file), this.swap(pod, text));
      for (const [file, text] of Object.entries(binaryData))
        writeFileSync(join(folder, file), Buffer.from(text, 'base64'));
    }
  }

  private named(kind, { name }) {
    const found = ofKind(this.resources, kind).find(({ metadata }) => metadata.name === name);
    if (!found) throw new Error(`There is no ${kind} called ${name}.`);
    return found;
  }
}
