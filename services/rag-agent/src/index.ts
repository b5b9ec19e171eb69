import { LadderModule } from '#decision/flow';
import type { Service } from '#platform/runtime';
import { Module } from '@nestjs/common';
import { AgentPatience } from './agent-patience.js';
import { RagAgent } from './rag-agent.js';

@Module({ imports: [LadderModule], controllers: [RagAgent], providers: [AgentPatience] })
class RagAgentModule {}

export const service: Service = { name: 'rag-agent', module: RagAgentModule, usesDatabase: true };
