# Installs shortq on the hosts and Linux switches of an inventory.
#
#   ansible-playbook -i INVENTORY playbook.yml -e packages=$PWD/build/deb
- name: Install shortq
  hosts: shortq:switches
  become: true
  tasks:
    # The second is the flavour's package, such as linux-headers-cloud-amd64, which follows upgrades.
    - name: Install the headers of the running kernel and of the next
      ansible.builtin.apt:
        name:
          - "linux-headers-{{ ansible_kernel }}"
          - "linux-headers-{{ ansible_kernel | regex_replace('^[^-]*-([0-9.]+-)?', '') }}"
        update_cache: true

    - name: Copy the packages
      ansible.builtin.copy:
        src: "{{ item }}"
        dest: /var/cache/apt/archives/
        mode: "0644"
      with_fileglob: &debs
        - "{{ packages }}/shortq_*.deb"
        - "{{ packages }}/shortq-dkms_*.deb"

    - name: Install the packages
      ansible.builtin.apt:
        deb: "/var/cache/apt/archives/{{ item | basename }}"
      with_fileglob: *debs

    - name: Restore the saved settings at boot
      ansible.builtin.systemd:
        name: shortq
        enabled: true
        daemon_reload: true
