// @libsql/client's declarations ask for Node's types. The Worker's type check finds this empty file in their
// place, so that a Node API in Worker code is an error.
