"""The controls that change a workspace: settings, uploads and the editor."""
