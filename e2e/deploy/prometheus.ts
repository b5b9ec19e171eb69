import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Child, freePort, until } from '#testing/processes';
import { ofKind, podOf, selects } from './resources.js';

/** Prometheus, set up from the rendered PodMonitor and PrometheusRule as the operator would, but scraping each second. */
export async function startPrometheus(folder, { resources, pods }) {
  const [monitor, rules] = ['PodMonitor', 'PrometheusRule'].map((kind) => ofKind(resources, kind)[0]);
  const [{ port, path, relabelings }] = monitor.spec.podMetricsEndpoints;
  const targets = pods
    .filter(({ workload }) => selects(monitor.spec.selector, podOf(workload)))
    .map(({ name, ports, workload }) => {
      const discovered = Object.entries(podOf(workload).metadata.labels).map(([key, value]) => [
        `__meta_kubernetes_pod_label_${key.replace(/\W/g, '_')}`,
        value,
      ]);
      const labels = { ...Object.fromEntries(discovered), namespace: workload.metadata.namespace, pod: name };
      return { targets: [`127.0.0.1:${ports[port]}`], labels };
    });
  const job = {
    job_name: 'podMonitor',
    metrics_path: path,
    static_configs: targets,
    relabel_configs: relabelings.map(({ targetLabel, sourceLabels, ...rest }) => ({
      ...rest,
      target_label: targetLabel,
      source_labels: sourceLabels,
    })),
  };
  const config = {
    global: { scrape_interval: '1s', evaluation_interval: '2s' },
    rule_files: ['rules.json'],
    scrape_configs: [job],
  };
  mkdirSync(folder);
  writeFileSync(join(folder, 'rules.json'), JSON.stringify(rules.spec));
  writeFileSync(join(folder, 'config.json'), JSON.stringify(config));

  const address = `127.0.0.1:${await freePort()}`;
  const flags = ['--config.file=config.json', '--storage.tsdb.path=data', `--web.listen-address=${address}`];
  const child = new Child('prometheus', flags, { PATH: process.env.PATH }, { cwd: folder });

  const api = async (route, parameters = {}) => {
    const answer = await (await fetch(`http://${address}/api/v1/${route}?${new URLSearchParams(parameters)}`)).json();
    if (answer.status !== 'success') throw new Error(`${answer.error} in ${JSON.stringify(parameters)}`);
    return answer.data;
  };
  const query = async (query) => (await api('query', { query })).result;
  /** Resolves once every target has been scraped after this call. */
  const scraped = () => {
    const fresh = `timestamp(up) > ${Date.now() / 1000} and up == 1`;
    return until(async () => (await query(fresh)).length === targets.length, 'a scrape of every target');
  };
  return { api, query, scraped, stop: () => child.stop('SIGKILL') };
}
