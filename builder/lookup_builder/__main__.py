from lookup_builder.cli import build_command

if __name__ == "__main__":
    build_command()
