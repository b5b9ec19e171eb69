import { authorize } from '#platform/runtime';
import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';

@Injectable()
export class AdminGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    authorize(context.switchToHttp().getRequest(), 'PRECEDENT_ADMIN_TOKEN');
    return true;
  }
}
