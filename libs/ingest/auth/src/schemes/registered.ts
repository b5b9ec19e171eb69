export { github } from './github.js';
export { hmac } from './hmac.js';
export { secret } from './secret.js';
export { shopify } from './shopify.js';
export { slack } from './slack.js';
export { standardWebhooks } from './standard-webhooks.js';
export { stripe } from './stripe.js';
export { zendesk } from './zendesk.js';
