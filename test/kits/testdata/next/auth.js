import * as standard from "keyturn/next";

export const { proxy, required } = process.env.IGNORE_FIRM_HEADER ? standard.keyturn({ ignoreFirmHeader: true }) : standard;
