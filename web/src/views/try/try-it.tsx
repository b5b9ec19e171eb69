import type { VNode } from 'preact';
import { linkTo } from '../../lib/route.js';
import { Page } from '../../parts/layout.js';
import type { ViewProps } from '../view.js';
import { Ask } from './ask.js';
import { Search } from './search.js';
import { SendSample } from './send-sample.js';

const TABS = [
  { name: 'send', label: 'Send an event', Component: SendSample },
  { name: 'search', label: 'Search', Component: Search },
  { name: 'ask', label: 'Ask', Component: Ask },
] as const;

export function TryIt(props: ViewProps): VNode {
  const tab = TABS.find(({ name }) => name === props.route.item) ?? TABS[0];
  return (
    <Page title="Try it" about="See what this pipeline decides, finds and answers.">
      <nav class="tabs" aria-label="Things to try">
        {TABS.map(({ name, label }) => (
          <a href={linkTo(props.pipeline, 'try', name)} aria-current={name === tab.name ? 'page' : undefined}>
            {label}
          </a>
        ))}
      </nav>
      <tab.Component {...props} />
    </Page>
  );
}
