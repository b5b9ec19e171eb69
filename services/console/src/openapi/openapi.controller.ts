import { Controller, Get, Header } from '@nestjs/common';

/** The description names no pipeline and holds no data, so it needs no token. */
@Controller()
export class OpenApiController {
  private document: Promise<string> | undefined;

  @Get('/openapi.json')
  @Header('content-type', 'application/json; charset=utf-8')
  describe(): Promise<string> {
    return (this.document ??= import('./describe-api.js').then(({ describeApi }) => JSON.stringify(describeApi())));
  }
}
