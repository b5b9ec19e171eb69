import { authorize } from '#ingest/routing';
import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';

@Injectable()
export class AdminGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    authorize(context.switchToHttp().getRequest(), 'PRECEDENT_ADMIN_TOKEN');
    return true;
  }
}
