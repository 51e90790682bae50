@rem Scripts in package.json use `exec`, so that no shell keeps signals from them. Windows has no such command.
@%*
