export { github } from './github.js';
export { shopify } from './shopify.js';
export { standardWebhooks } from './standard-webhooks.js';
export { stripe } from './stripe.js';
export { zendesk } from './zendesk.js';
