import { z } from 'zod';

export const dynamicClientSettings = {
  dynamic_registration: z
    .enum(['off', 'token', 'open'])
    .default('off')
    .describe('Whether clients may register themselves.'),
};
