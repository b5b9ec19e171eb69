export { addressList, isLoopback, type AddressList } from './addresses.js';
export { checkBrowserOrigin } from './browser-origin.js';
export { clientAddress } from './client-address.js';
export { deliveryIdOf } from './delivery-id.js';
export { signWebhook } from './sign-webhook.js';
export { signatureVerifier, type Verifier } from './signature-verifier.js';
export { tokenMatches } from './token.js';
